import { connectHost } from './host';

connectHost().listen((message) => {
  if (message.type === 'profile') document.body.append(message.profile.meta.name);
});
